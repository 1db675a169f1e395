"""Following a cluster's job through mrjob's log."""

import logging
import re

from mrlsh.runners.engine import Progress

_TROUBLE = re.compile("(?i:error|fail|kill|exception)| TERMINAT|CANCELLED|INTERRUPTED")


class JobLog(logging.Handler):
    """Reports progress, and keeps the job's id and the lines that tell of trouble."""

    def __init__(self, progress: Progress, name: str | None) -> None:
        """The name is shown in place of the number of the job's step."""
        super().__init__(logging.INFO)
        self._name = name
        self._progress, self._step, self._lines = progress, "submitting", list[str]()
        self.job_id: str | None = None
        self._logger = logging.getLogger("mrjob")
        self._level = self._logger.level
        self._logger.setLevel(min(self._logger.getEffectiveLevel(), logging.INFO))
        self._logger.addHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage().strip()
        if step := re.match(r"(?:Running|Waiting for) (step \d+ of \d+)", message, re.I):
            self._step, self._lines, self.job_id = self._name or step[1].lower(), [], None
            self._progress(self._step, 0)
        elif shares := re.fullmatch(r"map (\d+)% reduce (\d+)%", message):
            self._progress(self._step, (int(shares[1]) + int(shares[2])) / 200)
        elif job := re.search(r"job: (job_\w+)", message):
            self.job_id = job[1]
        elif record.levelno > logging.INFO or _TROUBLE.search(message):
            lines = (line for line in message.splitlines() if not re.match(r"\s*(at |$)", line))
            if not message.startswith("Counters"):
                self._lines += lines

    def last_words(self) -> str:
        return "\n".join(line[:500] for line in list(dict.fromkeys(self._lines))[-12:])

    def close(self) -> None:
        self._logger.removeHandler(self)
        self._logger.setLevel(self._level)
        super().close()
