"""A call's options, resolved against a panel's labels into the parts of a job."""
