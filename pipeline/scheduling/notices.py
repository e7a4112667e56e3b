"""What the operator's notifiers are told. Light enough to parse."""

import copy
import html
import logging
import os
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from airflow.sdk import BaseNotifier, Context

from pipeline.core.errors import InputError

log = logging.getLogger(__name__)

NOTIFIER_VARIABLE = "RESERVING_NOTIFIER"
NEWS_VARIABLE = "RESERVING_NEWS_NOTIFIER"

# Left empty, a mail would have Airflow's own words about a task. Templates, so that a
# segment's name is not itself rendered.
_MAIL_FIELDS = {"subject": "{{ notice.subject }}", "html_content": "{{ notice.html }}"}

Notifier = Callable[[Any], object]


@dataclass(frozen=True)
class Notice:
    """`notice` in the context. Beside it, a notifier's own `subject` or `text` would hide ours."""

    subject: str
    text: str

    @property
    def html(self) -> str:
        return f"<pre>{html.escape(self.text)}</pre>"


def notifiers(variable: str) -> list[Notifier]:
    """Like Airflow's callbacks, the name may stand for one or for a list."""
    if not (name := os.environ.get(variable)):
        return []
    try:
        found = pkgutil.resolve_name(name)
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(f"{variable} must be module:name, and {name!r} fails: {error}") from error
    listed = list(found) if isinstance(found, list | tuple) else [found]
    if not all(map(callable, listed)):
        raise InputError(f"{variable} names {name!r}, which is no notifier or function.")
    return listed


def notify(context: Context, subject: str, text: str) -> None:
    """Tell good news, if the operator asked for it. This never fails a task."""
    _tell(NEWS_VARIABLE, {**context, "exception": None, "notice": Notice(subject, text)})


def notify_failure(context: Context) -> None:
    task = context["ti"]
    cause = str(context.get("exception") or "It was stopped or lost. See its log.")
    notice = Notice(f"{task.dag_id}: {task.task_id} failed", cause)
    _tell(NOTIFIER_VARIABLE, {**context, "notice": notice})


def _tell(variable: str, context: dict[str, Any]) -> None:
    try:
        listed = notifiers(variable)
    except Exception:
        log.exception("Nobody was told: %s cannot be loaded.", variable)
        return
    for notifier in listed:
        try:
            _prepared(notifier, is_news=variable == NEWS_VARIABLE)(dict(context))
        except Exception:
            log.exception("The notifier in %s failed.", variable)


def _prepared(notifier: Notifier, is_news: bool) -> Notifier:
    if not isinstance(notifier, BaseNotifier):
        return notifier
    # It renders its templates in place, and so would repeat its first message.
    own = copy.copy(notifier)
    for field, template in _MAIL_FIELDS.items():
        if is_news and field in own.template_fields and getattr(own, field) is None:
            setattr(own, field, template)
    return own
