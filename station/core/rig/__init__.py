"""The rules of a rig: who is on its crew, when their shift ends, and what its passports hold.

A rig is the station (one running copy of this program) that rides in a fire engine. Its passports
are the NFC cards that list its crew, and are handed in at the command post at a fire.
"""
