"""What is printed: the report of an incident, and sheets of tags and passports."""
