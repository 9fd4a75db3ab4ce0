"""Turns a file and a person's choices into a request, for the commands and the workbench alike."""
