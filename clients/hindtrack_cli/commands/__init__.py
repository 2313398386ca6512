"""One file for each command. `mqtt` and `video` are larger, and have folders beside this one."""
