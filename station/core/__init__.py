"""The rules that keep track of firefighters, with no I/O, thread or clock.

They serve both kinds of station (one running copy of this program): a board at the command post,
and a rig in a fire engine. `decide.decide` turns an input into events, `apply.apply` folds an event
into the state, and `view.view` turns the state into the view that the lights, the commander's web
page and MQTT messages show.
"""
