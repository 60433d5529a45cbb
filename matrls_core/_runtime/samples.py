from .._samples import refuse_infinite  # noqa
