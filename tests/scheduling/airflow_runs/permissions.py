"""`reserving airflow` has only administrators, with rights on all DAGs. This makes some lesser."""

from airflow.api_fastapi.auth.managers.simple.simple_auth_manager import SimpleAuthManager
from airflow.api_fastapi.auth.managers.simple.user import SimpleAuthManagerUser


class WithAnOutsider(SimpleAuthManager):
    def is_authorized_dag(self, *, user, details=None, **others):
        who_and_what = (user.username, details and details.id)
        if who_and_what == ("outsider", "quarterly_closing"):
            return False
        if user.username == "reader" or who_and_what == ("analyst", "closing_sign_off"):
            user = SimpleAuthManagerUser(username=user.username, role="viewer")
        return super().is_authorized_dag(user=user, details=details, **others)
