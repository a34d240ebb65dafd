"""The pieces from which `ui`, `course` and `apps` build their panels. None of it is public."""
