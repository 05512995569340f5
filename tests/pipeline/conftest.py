from tests.methods.conftest import fills_without_sam  # noqa: F401
