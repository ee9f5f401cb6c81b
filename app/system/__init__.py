"""What any program needs: files, child processes, languages, errors and the log of faults."""
