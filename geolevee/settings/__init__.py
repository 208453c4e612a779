"""Each command's settings, declared once and with the standard library alone.

The command line, Python's keywords, study files, the plugin's dialogs and the manual's
tables all follow from these classes.
"""
