"""The rules of the board, with no I/O, thread or clock.

`decide.decide` turns an input into events, `apply.apply` folds an event into the state, and
`view.view` turns the state into the picture that lights and topics show.
"""
