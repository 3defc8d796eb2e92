"""A Sphinx extension with nothing left to do. Books laid out by 377d80c name it in _config.yml."""


def setup(_app: object) -> dict[str, bool]:
    return {"parallel_read_safe": True}
