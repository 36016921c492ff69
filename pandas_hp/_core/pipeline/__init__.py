"""Running a job: on one block, on each prefix, on a whole panel, on threads."""
