"""One incident on several boards, and what boards and rigs learn from each other."""
