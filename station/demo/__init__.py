"""`station demo`: a fire that is played on the simulator, with real daemons and a broker."""
