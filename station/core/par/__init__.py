"""This package has the rules for personnel accountability reports (PARs) and emergencies.

A PAR is a crew's or a person's word that they are safe and accounted for.
"""
