"""The process pool: submit, progress, cancel and the time limit."""
