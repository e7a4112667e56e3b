"""Airflow's simple login has no permissions for single DAGs. This adds one."""

from airflow.api_fastapi.auth.managers.simple.simple_auth_manager import SimpleAuthManager


class WithAnOutsider(SimpleAuthManager):
    def is_authorized_dag(self, *, user, details=None, **others):
        if user.username == "outsider" and details and details.id == "quarterly_closing":
            return False
        return super().is_authorized_dag(user=user, details=details, **others)
