"""A dashboard that Apache Superset imports, pointing at a snapshot or at PostgreSQL."""

from msstore.report.superset.bundle import write_dashboard

__all__ = ["write_dashboard"]
