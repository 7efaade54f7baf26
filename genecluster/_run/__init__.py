"""`gcl.run`: the whole analysis, behind Python and the command. It calls `pp` and `tl`, and writes no file."""
