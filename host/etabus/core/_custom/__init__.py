"""A method from a file, in C or Python. It runs in a process of its own, so that no fault of its can end this one."""
