"""What `pandas_hp.plot` is made of. Only `canvas` imports matplotlib, and only to draw."""
