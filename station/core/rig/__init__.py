"""The rules of a rig: who is on its crew, when their shift ends, and what its passports hold."""
