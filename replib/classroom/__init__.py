"""Set and grade assignments with the command ``replib-class``, a thin layer over nbgrader.

The teaching guide describes the command. Only ``checks``, for hidden tests, is public.
"""
