"""The one answer for each data set, the one gate over them, and the one wording of both."""
