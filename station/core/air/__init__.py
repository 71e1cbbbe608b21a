"""The air clock, which estimates when each firefighter's low-air alarm will sound.

The module `cylinders` has the department's settings, `use` what each person has used, `wearers` the
look-up of a person's or a crew's air, and `commands` what the commander can say about it. Nothing
here measures anything: it counts the time spent breathing from a cylinder.
"""
