"""The accountability rules of a board and a rig, with no I/O, thread or clock.

`decide.decide` turns an input into events, `apply.apply` folds an event into the state, and
`view.view` turns the state into the view that the lights, the page and MQTT show.
"""
