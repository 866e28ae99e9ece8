"""One module a group of commands. Heavy imports stay inside the commands, for a quick start."""
