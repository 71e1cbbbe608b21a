"""This package has the rules for personnel accountability reports (PARs) and emergencies."""
