"""Progress on standard error."""

from typing import Any


class Bar:
    """A progress bar on a terminal, and nothing elsewhere."""

    def __init__(self, shown: bool) -> None:
        self._shown = shown
        self._bar: Any = None

    def __call__(self, doing: str, share: float) -> None:
        if not self._shown:
            return
        if self._bar is None:
            from tqdm import tqdm

            tqdm.monitor_interval = 0  # a thread of its own, in a process that forks
            layout = "{desc:24} {percentage:3.0f}% |{bar:30}| {elapsed}"
            self._bar = tqdm(total=1, desc=doing, bar_format=layout, leave=False, miniters=0)
        if doing != self._bar.desc:
            self._bar.set_description_str(doing, refresh=False)
            self._bar.n = self._bar.last_print_n = 0  # tqdm draws only past the last it drew
            self._bar.refresh()
        self._bar.update(share - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._shown = False
