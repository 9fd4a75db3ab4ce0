"""The workbench's own side of the server. Its pages hold no rule, and ask here instead.

These routes are private to the pages of the same release, and are not part of the API.
"""
