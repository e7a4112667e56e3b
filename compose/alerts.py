"""The notifier that Compose mounts as the module `alerts`. See docs/operating/deployment.md."""

import os

from airflow.providers.smtp.notifications.smtp import SmtpNotifier

if not os.environ.get("MAIL_TO"):
    raise ValueError("MAIL_TO is not set. Put the addresses into .env, with commas between.")

mail = SmtpNotifier(to=os.environ["MAIL_TO"])
