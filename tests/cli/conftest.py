from tests.api.conftest import job_path, methods, out

__all__ = ["job_path", "methods", "out"]
