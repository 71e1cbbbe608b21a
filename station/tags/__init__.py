"""What a tag is and what is written on it. No I/O."""
