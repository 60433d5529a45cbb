"""Getting the first page's kernels ready while the browser is still loading."""


def warm_up() -> None:
    pass
