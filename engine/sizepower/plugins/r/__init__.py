"""Functions written in R, which play the same roles as those in Python.

R runs in a child process. rpy2 would embed it, but its current release does not load Debian's R.
"""
