"""What the parts of an estimator must offer (`contracts`), and what each is given as it is put together (`space`)."""
