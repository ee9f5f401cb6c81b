"""One live run with its record: the request, the set-up, the process that it runs in, and storing what happens."""
