"""Tables in files: the one place that decodes them and reads their numbers and dates."""
