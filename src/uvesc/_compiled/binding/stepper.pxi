# The compiled base of `Controller`.

cdef enum:
    SUSPICIOUS_ECHOES = 16


cdef void release_owner(object capsule) noexcept:
    Py_DECREF(<object> PyCapsule_GetContext(capsule))


@cython.auto_pickle(False)
cdef class Stepper:
    """Owns one loop. Its buffer never moves, so pointers to it stay valid."""

    cdef Single single
    cdef cnp.ndarray cells
    # The arrays that `step` and `theta` handed out last.
    cdef cnp.ndarray newer, older, shown
    cdef int64_t echoes
    # The recorder's buffer, then any that another thread was writing to when dropped.
    cdef list tapes
    # Kept here so that one call changes it with the loop, and Ctrl-C cannot part them.
    cdef public object _config

    cdef inline Loop* loop(self) except NULL:
        if self.cells is None:
            raise TypeError("this controller was never initialised with a Config")
        return &self.single.seeker.loop

    def _load(
        self,
        double[::1] cells,
        int n,
        int limits,
        int features,
        bint changed,
        config=None,
        bint rewind=False,
    ):
        """Take over the state in `cells`, and settings that may have `changed`."""
        checked_loop(cells, n, features, limits)
        cdef Seeker* seeker = &self.single.seeker
        cdef Py_ssize_t size = loop_size(n, features) + seeker_size(n, limits, features)
        if self.cells is None:
            self.cells = new_vector(size)
            self.single.table = table_for(n, 1 + limits, features // PER_CONTEXT)
        elif (
            n != seeker.loop.n
            or 1 + limits != seeker.outputs
            or (features ^ seeker.loop.features) & (NEWTON | ADAPTIVE | -PER_CONTEXT)
        ):
            raise ValueError(
                "a controller cannot change its method, adapt, or its number of "
                "inputs, limits or variables of the context"
            )
        memcpy(data_of(self.cells), &cells[0], size * sizeof(double))
        command_attach(seeker, data_of(self.cells), n, limits, features)
        if changed and adaptive(seeker):
            take_new_settings(seeker)
        command_derive(seeker)
        if config is not None:
            self._config = config
        if rewind and self.single.recorder != NULL:
            rewind_recorder(self.single.recorder)

    def _start_within(self, cnp.ndarray box not None, cnp.ndarray start not None):
        """`start` clipped to a box that plainly suits the settings, or else None."""
        cdef int n = self.loop().n
        cdef cnp.ndarray clipped = new_vector(n)
        memcpy(data_of(clipped), doubles_in(start, n), n * sizeof(double))
        if plainly_fits(&self.single.seeker, doubles_in(box, 2 * n), data_of(clipped)):
            return clipped
        return None

    def _move_box(self, cnp.ndarray box not None, config):
        move_box(&self.single.seeker, doubles_in(box, 2 * self.loop().n))
        self._config = config

    def _dump_moved(self, cnp.ndarray box not None):
        """A copy of the cells as they would be in another box."""
        cdef Loop* loop = self.loop()
        cdef Seeker copy
        cdef cnp.ndarray cells = self.cells.copy()
        cdef int limits = self.single.seeker.outputs - 1
        command_attach(&copy, data_of(cells), loop.n, limits, loop.features)
        move_box(&copy, doubles_in(box, 2 * loop.n))
        return cells

    def _pause(self):
        self.loop()
        command_pause(&self.single.seeker)

    def _resume(self):
        self.loop()
        command_resume(&self.single.seeker)

    def _scan(self):
        self.loop()
        return command_scan(&self.single.seeker) == capi.UVESC_OK

    def _compare(self, cnp.ndarray baseline, double seconds):
        cdef int n = self.loop().n
        cdef const double* point = NULL if baseline is None else doubles_in(baseline, n)
        return command_compare(&self.single.seeker, point, n, seconds) == capi.UVESC_OK

    def _comparison(self):
        self.loop()
        cdef double found[3]
        if read_comparison(&self.single.seeker, found, 3) != capi.UVESC_OK:
            return None
        return found[0], found[1], found[2]

    def _row_bytes(self):
        self.loop()
        return row_width(&self.single.seeker) * sizeof(double)

    def _record(self, int64_t rows, int64_t every):
        """Begin a recording, which thins out if `every` is 0; no rows end it."""
        self.loop()
        cdef Py_ssize_t width = row_width(&self.single.seeker)
        cdef Recorder* recorder = NULL
        tapes = []
        if rows > 0:
            size = sizeof(Recorder) // sizeof(double) + <object> rows * width
            # Filled now, so that no step waits for the system to find a page.
            tapes.append(np.full(size, 0.0))
            recorder = <Recorder*> data_of(tapes[0])
            recorder.rows, recorder.width = rows, width
            recorder.thinning, recorder.every = every <= 0, every
            rewind_recorder(recorder)
        self.single.recorder = recorder
        if count_writers(&self.single.writers, 0):
            tapes += self.tapes or []
        self.tapes = tapes

    def _replay(self, const double[::1] outputs, double[:, :, ::1] hessians):
        """Step through the outputs of Newton's loop, noting H before each."""
        cdef Py_ssize_t k
        cdef Loop* loop = self.loop()
        if not loop.features & NEWTON or self.single.seeker.outputs > 1 or (
            hessians.shape[0], hessians.shape[1], hessians.shape[2]
        ) != (outputs.shape[0], loop.n, loop.n):
            raise ValueError("expected Newton's loop, and a matrix for each output")
        for k in range(outputs.shape[0]):
            put_hessian(loop[0], &hessians[k, 0, 0], Sink(0, 1))
            command_step(&self.single.seeker, &outputs[k], NULL)

    def _recorded(self):
        if self.single.recorder == NULL:
            return None
        return recorded_rows(self.single.recorder)

    def _has_special_inputs(self):
        """Say whether an adaptive loop has any that is not `ordinary`."""
        cdef Loop* loop = self.loop()
        if not loop.features & ADAPTIVE:
            return False
        return not all_ordinary(&self.single.seeker, loop.n)

    def _dump(self):
        self.loop()
        return self.cells.copy()

    cdef inline double measurement(self, y, out) except? -1.0:
        """Convert `y`, and catch the mistake of passing theta in its place."""
        cdef double measured
        if not read_plain(y, &measured):
            measured = checked_measurement(y)
        # Equal values prove nothing: a panel's power at 1 A equals its voltage.
        if not (
            (y is self.newer or y is self.shown or y is out)
            and measured == self.single.seeker.loop.axis.theta
        ):
            self.echoes = 0
            return measured
        self.echoes += 1
        if self.echoes == SUSPICIOUS_ECHOES:
            warn(
                "y keeps being equal to theta; step takes the plant's output, as in "
                "theta = controller.step(plant(theta))"
            )
        return measured

    cdef inline cnp.ndarray spare(self, int n):
        """A new vector, or the one before last if the caller has let go of it.

        Making an array takes longer than all the rest of a step.
        """
        self.newer, self.older = self.older, self.newer
        if not (
            self.newer is not None
            and unshared(<PyObject*> self.newer)
            and is_vector(self.newer, n)
        ):
            self.newer = new_vector(n)
        return self.newer

    def step(self, y, dt=None, out=None, *, u=None, applied=None, context=None):
        """Take the output measured at `theta`, and return the next input.

        Parameters
        ----------
        y : float, None or sequence
            The plant's output; with limits, ``(y, c1, ..., cm)``. None, pandas' NA,
            NaN and infinite values are missing readings, counted in `skipped`.
        dt : float, timedelta or quantity, optional
            Seconds by which this step advances the clock; ``config.dt`` by default.
        out : ndarray, optional
            A writeable float64 array of shape (n,) to receive the result. The call
            then allocates nothing.
        u : float or array_like, optional
            The paper's loop only: the estimate's velocity for this sample, per input,
            in place of the built-in law's, which the attribute `u` goes on showing.
            Bounds, a pause and a missing reading hold the estimate as usual.
        applied : array_like, shape (n,), optional
            What the actuators really held while `y` was measured; NaN where unknown.
            Needs ``adapt``.
        context : array_like, optional
            The value of each variable in ``config.context`` when `y` was measured.
            The returned input suits them. If one is missing, so is `y`.

        Returns
        -------
        ndarray, shape (n,)
            The input to apply now, dither included: `out`, or a new array.
        """
        cdef Loop* loop = self.loop()
        cdef int code
        cdef double interval = 0.0
        cdef double outputs[1 + MOST_LIMITS]
        if self.single.seeker.outputs == 1:
            outputs[0] = self.measurement(y, out)
        else:
            to_outputs("y", y, outputs, self.single.seeker.outputs)
        if dt is not None:
            interval = to_double("dt", dt, True)
        cdef cnp.ndarray theta = (
            self.spare(loop.n) if out is None else checked_out(out, loop.n)
        )
        cdef double* given_dt = NULL if dt is None else &interval
        if rarely(applied is not None or context is not None):
            self.report(applied, context, u is None and not bad_interval(given_dt))
        if rarely(u is not None):
            code = self.step_steered(outputs[0], given_dt, u, data_of(theta))
        else:
            code = step_outputs(&self.single, outputs, given_dt, data_of(theta), True)
        if code < 0:
            raise ValueError(
                f"dt must be positive, from {1 / LONGEST_DT:g} to {LONGEST_DT:g} s, "
                f"got {dt!r}"
            )
        return theta

    cdef report(self, applied, context, bint steps):
        """Check both first, and take neither for a step that is going to fail."""
        cdef Seeker* s = &self.single.seeker
        if context is not None and s.n == s.loop.n:
            raise ValueError(
                "context needs the usual range of each variable, as in "
                f"tune(..., context=[(low, high)]), got {brief(context)} without any"
            )
        if not adaptive(s):
            raise ValueError(
                "applied needs adapt=True, since the paper's loop has no model to learn"
            )
        if applied is not None:
            applied = to_reports("applied", applied, s.loop.n)
        if context is not None:
            context = to_reports("context", context, s.n - s.loop.n)
        if steps and applied is not None:
            command_report(s, False, data_of(applied), s.loop.n)
        if steps and context is not None:
            command_report(s, True, data_of(context), s.n - s.loop.n)

    cdef int step_steered(
        self, double y, const double* dt, u, double* theta
    ) except? -1:
        if adaptive(&self.single.seeker):
            raise ValueError(
                "u needs adapt=False, since the adaptive loop moves by its own model"
            )
        cdef cnp.ndarray velocity = to_velocity(u, self.single.seeker.loop.n)
        return step_with_velocity(&self.single, y, dt, data_of(velocity), theta)

    cdef cnp.ndarray read(self, int quantity):
        cdef int n = self.loop().n
        if quantity >= capi.UVESC_TIME:
            n = 1
        cdef cnp.ndarray out = new_vector(n)
        single_read(<capi.uvesc_controller*> &self.single, quantity, data_of(out), n)
        return out

    def _status(self):
        self.loop()
        return single_status(<capi.uvesc_controller*> &self.single)

    def _address(self):
        self.loop()
        return <size_t> &self.single

    @property
    def theta(self):
        """The input to apply now, dither included; shape (n,)."""
        self.shown = theta = self.read(capi.UVESC_THETA)
        return theta

    @property
    def estimate(self):
        """The estimate of the optimum, without dither; shape (n,)."""
        return self.read(capi.UVESC_ESTIMATE)

    @property
    def u(self):
        """The estimate's velocity, in input units per second; shape (n,).

        An adaptive loop gives that over the last sample, the paper's that for the next.
        """
        return self.read(capi.UVESC_U)

    @property
    def gradient(self):
        """The estimate G of the output's gradient; shape (n,)."""
        return self.read(capi.UVESC_GRADIENT)

    @property
    def t(self):
        """Seconds since the start or the last reset."""
        cdef cnp.ndarray time = self.read(capi.UVESC_TIME)
        return data_of(time)[0]

    @property
    def skipped(self):
        """How many measurements were skipped as NaN, infinite or overflowing."""
        return int(self.loop().common.skipped)

    @property
    def spikes(self):
        """How many readings the adaptive loop has dropped as spikes."""
        self.loop()
        cdef Seeker* s = &self.single.seeker
        return int(s.parts.hold.spikes) if adaptive(s) else 0

    @property
    def response_time(self):
        """Seconds that the plant is believed to take; None for the paper's loop."""
        if not self.loop().features & ADAPTIVE:
            return None
        cdef cnp.ndarray time = self.read(capi.UVESC_RESPONSE_TIME)
        return data_of(time)[0]

    @property
    def hessian(self):
        """The estimate H of the output's Hessian, (n, n); None for the gradient."""
        cdef Loop loop = self.loop()[0]
        if not loop.features & NEWTON:
            return None
        cdef cnp.ndarray out = new_vector(loop.n * loop.n)
        put_hessian(loop, data_of(out), Sink(0, 1))
        return out.reshape(loop.n, loop.n)

    @property
    def inverse_hessian(self):
        """Gamma or its safeguarded stand-in, (n, n); None for the gradient."""
        cdef Loop loop = self.loop()[0]
        if not loop.features & NEWTON:
            return None
        cdef cnp.ndarray out = new_vector(loop.n * loop.n)
        put_inverse_hessian(loop, data_of(out), Sink(0, 1))
        return out.reshape(loop.n, loop.n)

    @property
    def capsule(self):
        """A capsule for ``uvesc_from_capsule``; it keeps the controller alive."""
        self.loop()
        capsule = PyCapsule_New(&self.single, UVESC_CAPSULE_NAME, NULL)
        PyCapsule_SetContext(capsule, <void*> self)
        Py_INCREF(self)
        PyCapsule_SetDestructor(capsule, release_owner)
        return capsule


cdef double checked_measurement(y) except? -1.0:
    """Apart from `step`, which would pay for the `try` with every plain number."""
    try:
        return measurement("y", y)
    except ValueError as error:
        raise ValueError(
            f"{error}; step takes the plant's output, measured at theta, and "
            "further outputs only with limits"
        ) from None


cdef inline cnp.ndarray checked_out(out, int n):
    if not cnp.PyArray_Check(out):
        raise TypeError(f"out must be a NumPy array, got a {type(out).__name__}")
    cdef cnp.ndarray array = <cnp.ndarray> out
    if not is_vector(array, n):
        raise ValueError(
            f"out must be a writeable, contiguous float64 array of shape ({n},), got "
            f"a {'writeable' if out.flags.writeable else 'read-only'}, "
            f"{'contiguous' if out.flags.c_contiguous else 'strided'} {out.dtype} "
            f"array of shape {out.shape}"
        )
    return array
