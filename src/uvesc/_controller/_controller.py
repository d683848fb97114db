"""The controller that users step themselves."""

from __future__ import annotations

import ctypes
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uvesc import _core
from uvesc._compiled import _layout
from uvesc._compiled._layout import Table
from uvesc._compiled._status import Status
from uvesc._controller import _live
from uvesc._results._comparison import Comparison
from uvesc._results._result import Result
from uvesc._saved import _dicts
from uvesc._settings import _advice, _checks, _choices, _fields, _rules
from uvesc._settings._checks import Gapped, Time
from uvesc._settings._config import (
    Config,
    columns_of,
    replace_quietly,
    replace_unchecked,
)

_KEEP: Any = object()


class _Handle(ctypes.c_void_p):
    """A pointer that keeps what it points to alive."""

    owner: Controller


class Controller(_core.Stepper):
    """An extremum seeking controller: apply `theta`, measure, call `step`.

    Parameters
    ----------
    config : Config
        The settings, from `uvesc.tune` or your own.

    Notes
    -----
    Separate controllers are independent. One controller belongs to one thread at
    a time; breaking that rule mixes up its numbers but cannot corrupt memory.

    Examples
    --------
    >>> import uvesc
    >>> esc = uvesc.Controller(uvesc.tune([1.0], bounds=[(0, 5)], dt=0.01))
    >>> theta = esc.theta
    >>> for _ in range(1000):
    ...     theta = esc.step((theta[0] - 3) ** 2)
    >>> print(esc.estimate.round(1), esc.status)
    [3.] sliding
    """

    __slots__ = ("__weakref__",)

    def __init__(self, config: Config) -> None:
        _checks.instance("config", config, Config)
        self._adopt(config, _layout.new_loops(columns_of(config)), rewind=True)

    @property
    def config(self) -> Config:
        """The settings in force, with any changes made by `update` or from C."""
        if self._config.limits is not None:
            allowed = self._loop()["range"][0, 1:]
            limits = np.column_stack([allowed["low"], allowed["high"]])
            if (limits != self._config.limits).any():
                self._config = replace_unchecked(self._config, limits=limits)
        return self._config

    @property
    def status(self) -> Status:
        """What the controller is doing, as `Status` flags."""
        return Status(self._status())

    @property
    def ctypes(self) -> ctypes.c_void_p:
        """The ``uvesc_controller *`` for C code; it keeps the controller alive."""
        handle = _Handle(self._address())
        handle.owner = self
        return handle

    def reset(self, theta0: ArrayLike | None = None) -> None:
        """Start again at t = 0 with nothing learned.

        Parameters
        ----------
        theta0 : array_like, shape (n,), optional
            Where to start this time, such as the plant's present input;
            ``config.theta0`` by default.
        """
        start = config = self.config
        if theta0 is not None:
            theta0 = _checks.vector("theta0", theta0, start.theta0.size)
            start = replace_quietly(start, theta0=theta0)
        self._adopt(config, self._restarted(start), rewind=True)

    def record(self, samples: int = 10_000, every: int | None = None) -> None:
        """Record the steps from now on, for `result`, in a fixed amount of memory.

        Steps taken from C and Numba count too. The recording runs on through `update`
        and `pause`, and begins anew on `reset` or another call. A copy or a saved
        controller has none.

        Parameters
        ----------
        samples : int, default 10,000
            The most samples to keep; 0 ends the recording and drops it.
        every : int, optional
            Keep the newest samples, `every` steps apart. By default the whole run is
            kept, and every other sample is dropped whenever there is no room left.
        """
        self._record(*_live.layout(samples, every, self._row_bytes()))

    def result(self) -> Result:
        """Return a copy of what `record` has kept, as `simulate` would return it.

        Each sample holds a step's outputs, and the state in which they were measured.

        Raises
        ------
        ValueError
            If nothing has been recorded.
        """
        rows = self._recorded()
        if rows is None:
            raise ValueError("this controller is not recording; call record() first")
        if not len(rows):
            raise ValueError("no step has been taken since record() or reset()")
        return _live.result_of(rows, self.config, self.skipped, self.comparison)

    def pause(self) -> None:
        """Stop the dither and ignore measurements: `step` returns the estimate.

        Under ``max_rate`` the input needs further steps to get there, and until then
        `status` has RETURNING. A scan is given up, and the input goes back to where
        it began. Read `theta` afterwards.
        """
        self._pause()

    def resume(self) -> None:
        """Carry on after `pause`, even if the output's level has changed since."""
        self._resume()

    def scan(self) -> None:
        """Survey the whole box during the next steps, then seek from the best point.

        If no point is better, the input returns. A scan keeps to ``max_rate``,
        ``resolution`` and ``limits``. One asked for in a pause begins after it.

        Raises
        ------
        ValueError
            Unless the loop is adaptive, with 1 to 4 free inputs in a finite box.
        """
        if not self._scan():
            with _checks.naming(self._config.names):
                _rules.require_scannable("scan", columns_of(self._config))
            raise ValueError("scan needs bounds that are less than 1e150 apart")

    def compare(
        self, baseline: ArrayLike | None = None, *, seconds: Time | None = None
    ) -> None:
        """Alternate between a baseline and the estimate during the next steps.

        The order is random, so drift and cycles cannot pass for a gain. When it ends,
        `comparison` has the answer and the search goes on. It keeps to ``max_rate``
        and ``resolution``, and ends early rather than break ``limits``. A pause
        interrupts it, and a scan under way is given up.

        Parameters
        ----------
        baseline : array_like, shape (n,), optional
            The input to compare with; by default the one at the start or last `reset`.
        seconds : float, timedelta or quantity, optional
            How long to go on; by default until the answer is clear.

        Raises
        ------
        ValueError
            Unless the loop is adaptive and can reach `baseline`.
        """
        config = self._config
        if not config.adapt:
            raise ValueError(
                "compare needs adapt=True, since the paper's loop never holds its input"
            )
        length = 0.0
        if seconds is not None:
            length = min(_checks.seconds("seconds", seconds, positive=True), 1e30)
        point = None
        if baseline is not None:
            point = _checks.vector("baseline", baseline, config.theta0.size)
        if not self._compare(point, length):
            raise ValueError(
                f"baseline must lie within bounds {_checks.brief(config.bounds)}, and "
                f"leave frozen inputs where they are, got {_checks.brief(point)}"
            )

    @property
    def comparison(self) -> Comparison | None:
        """What the last `compare` found; None until that has ended."""
        found = self._comparison()
        return None if found is None else Comparison(*found)

    def update(
        self,
        *,
        gain: Gapped | None = None,
        amplitude: Gapped | None = None,
        bounds: Any = _KEEP,
        limits: Any = _KEEP,
        max_rate: Any = _KEEP,
        response_time: Time | None = _KEEP,
    ) -> None:
        """Change settings while running; the estimate and what was learned carry on.

        Read `theta` afterwards, since the input to apply may have changed.

        Parameters
        ----------
        gain, amplitude : float or array_like, optional
            As in `Config`. With ``adapt`` they are caps: 0 freezes an input at its
            estimate, and inf lifts a cap.
        bounds : sequence of (low, high), scipy.optimize.Bounds or None, optional
            A new box, or None for no box. An input that the box excludes moves to
            the nearest point inside at once, even faster than ``max_rate``, and so
            does ``config.theta0``. The steps of ``resolution`` stay where they are,
            and so does ``scale``: for a box ten times as wide, call `tune` again.
            The paper's loop needs room for its dither, or ``low == high``.
        limits : sequence of (low, high), optional
            As many as before; ``(None, None)`` lifts one.
        max_rate : float, array_like or None, optional
            As in `Config`; None lifts the cap.
        response_time : float, timedelta, quantity or None, optional
            As in `Config`, for the adaptive loop alone; None takes back what was told.
        """
        changes = {}
        for name, value, unset in (
            ("gain", gain, None),
            ("amplitude", amplitude, None),
            ("limits", limits, _KEEP),
            ("max_rate", max_rate, _KEEP),
            ("response_time", response_time, _KEEP),
        ):
            if value is not unset:
                changes[name] = value
        if bounds is _KEEP:
            self._change(changes)
            return
        if bounds is None:
            self._change(changes | {"bounds": None})
            return
        start = self._config.theta0
        box = _core.plain_box(bounds, start.size)
        if box is None:
            with _checks.naming(self._config.names):
                box = _checks.box(bounds, start.size)
        if changes or (clipped := self._start_within(box, start)) is None:
            self._change(changes | {"bounds": box, "theta0": np.clip(start, *box.T)})
        else:
            moved = replace_unchecked(self._config, bounds=box, theta0=clipped)
            self._move_box(box, moved)

    def _change(self, changes: dict[str, Any]) -> None:
        """Make any change of `update`, with all the checks of a new Config."""
        old = self.config
        if "response_time" in changes and not old.adapt:
            raise ValueError(
                "response_time needs adapt=True, since the paper's loop keeps its "
                "frequencies"
            )
        if "limits" in changes:
            given = changes["limits"]
            new = None if given is None else _checks.limits(given)
            before, now = (
                0 if each is None else len(each) for each in (old.limits, new)
            )
            if now != before:
                raise ValueError(
                    f"limits must keep their number, {before}, which is that of the "
                    f"plant's further outputs, got {now}"
                )
            changes["limits"] = new
        if "bounds" in changes:
            freed = _choices.when_freed(vars(old), changes["bounds"])
            chosen = _choices.without(freed.get("chosen", old.chosen), changes)
            changes = freed | changes | ({"chosen": chosen} if freed else {})
        config = replace_quietly(old, **changes)
        columns = columns_of(config)
        _advice.give(columns, before=columns_of(old))
        loop = self._loop()
        if "bounds" in changes:
            loop = self._dump_moved(_fields.boxes_of(columns)[0]).view(loop.dtype)
        _layout.write_settings(loop, columns)
        self._adopt(config, loop, changed=bool(changes.keys() - {"bounds", "theta0"}))

    def to_dict(self) -> dict[str, Any]:
        """Return the settings and the state as a JSON-safe dict with a version."""
        return _dicts.pack(self.config, self._loop())

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Controller:
        """Rebuild a controller from `to_dict`; it continues bit for bit.

        An adaptive controller of an earlier version goes on from the same input and
        estimate, with what it had learned as a first guess.

        Raises
        ------
        ValueError, TypeError
            If `saved` is truncated, inconsistent, or from a newer uvesc.
        """
        controller = cls.__new__(cls)
        controller._adopt(*_dicts.unpack(saved))
        return controller

    def __reduce__(self) -> tuple[Any, ...]:
        # Only a subclass has attributes of its own.
        attributes = getattr(self, "__dict__", None) or None
        return self.from_dict, (self.to_dict(),), attributes

    def __repr__(self) -> str:
        estimate = np.array2string(self.estimate, precision=6, threshold=8)
        if (names := self._config.names) and len(names) <= 8:
            pairs = zip(names, self.estimate, strict=True)
            estimate = f"[{', '.join(f'{name} = {x:g}' for name, x in pairs)}]"
        return f"<Controller at t = {self.t:g} s: estimate {estimate}, {self.status}>"

    def _restarted(self, config: Config) -> Table:
        """Return the loop that a reset to `config` begins with."""
        loop = _layout.new_loops(columns_of(config))
        if config.adapt:
            # The actuator's steps lie where they did, whatever became of the box.
            loop["actuator"]["grid_origin"] = self._loop()["actuator"]["grid_origin"]
        return loop

    def _loop(self) -> Table:
        """Return a copy of the loop, so that a failed change leaves no trace."""
        return self._dump().view(_layout.table_fields(columns_of(self._config)))

    def _adopt(
        self,
        config: Config,
        loop: Table,
        *,
        changed: bool = False,
        rewind: bool = False,
    ) -> None:
        columns = columns_of(config)
        self._load(
            _layout.cells_of(loop)[0],
            config.theta0.size,
            _layout.limit_count(columns),
            _layout.features_of(columns),
            changed,
            config,
            rewind,
        )
