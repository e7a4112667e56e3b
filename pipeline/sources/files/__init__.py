"""Tables in files: the one place that decodes them and reads their numbers and dates.

May import no other folder of sources.
"""
