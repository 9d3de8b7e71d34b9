"""An interpolated DFT, as PMUs have it. Try: etabus conform --method examples/ipdft.py

Four times a cycle, three cycles of the voltage's space vector go through a Hann window. The frequency follows from the
sizes of the highest bin and of the two beside it. Unbalance, or a single phase, adds a tone at minus that frequency,
whose leakage is worked out and taken off. The phasor is that of the tone, in the middle of the window.

A frequency that does not fit those before it is taken for a phase jump, and is held until that has left the window.
"""

import cmath
import math

import numpy as np

from etabus import Bus, Estimate, Status

CYCLES = 3  # in the window
BINS = 7  # the highest is at twice the nominal frequency
LEAST_VOLTAGE = 0.1  # pu
LEAST_JUMP_HZ, USUAL_TIMES = 0.003, 14  # a surprise under the first plus this many times the usual one is no jump
LEARNING = 0.04  # by which what is usual moves at each result
LOST_CYCLES = 0.25  # of missing samples that are bridged

_B = cmath.exp(1j * math.tau / 3)


class Custom:
    delay_cycles = CYCLES / 2

    def __init__(self, bus: Bus, rate: float) -> None:
        self.channel, self.rate, self.cycle = bus.voltage, rate, rate / bus.nominal_hz
        self.size = round(CYCLES * self.cycle)
        self.angles = math.tau * np.arange(1, self.size + 1) / self.size
        window = (1 - np.cos(self.angles)) / self.size
        # Row k is bin k, for negative k too.
        self.dft = window * np.exp(-1j * np.outer([*range(BINS + 1), *range(-BINS, 0)], self.angles))
        self.vectors = [0j, 0j]
        self.taken = self.rows = self.lost = 0
        self.results = [bus.nominal_hz] * 2
        self.usual = LEAST_JUMP_HZ
        self.held, self.cause = 4 * CYCLES + 2, Status.SETTLING
        self.phasor = 0j
        self.answer = Estimate(frequency_hz=bus.nominal_hz, status=Status.SETTLING)

    def sample(self, sample: dict[str, tuple[float, float, float]]) -> Estimate:
        a, b, c = sample[self.channel]
        vector = (a + _B * b + _B.conjugate() * c) * (math.sqrt(2) / 3)
        self.lost = 0 if abs(vector) < 10 else self.lost + 1
        if self.lost:  # a sine goes on as its last two samples say
            turn = math.tau * self.answer.frequency_hz / self.rate
            vector = 2 * math.cos(turn) * self.vectors[-1] - self.vectors[-2]
        if self.lost > LOST_CYCLES * self.cycle:
            self.hold(4 * CYCLES + 2, Status.SETTLING)
        self.vectors.append(vector)
        if 4 * self.taken >= self.rows * self.cycle - 1e-6:
            self.rows += 1
            del self.vectors[: -self.size]
            if len(self.vectors) == self.size:
                self.report(self.measure())
        self.taken += 1
        return self.answer

    def measure(self) -> float | None:
        """The frequency in the window, or None if there is too little voltage. This sets the phasor too."""
        spectrum = self.dft @ np.array(self.vectors)
        top = 1 + int(np.abs(spectrum[1:BINS]).argmax())
        if abs(spectrum[top]) < LEAST_VOLTAGE:
            self.phasor = 0j
            return None
        bins = near = spectrum[top - 1 : top + 2]
        for _ in range(2):
            tone = self.dft @ np.exp(1j * (top + self.offset(bins)) * self.angles)
            image = np.roll(tone[::-1], 1).conj()  # of a tone at minus that frequency
            size = (spectrum[-top] * tone[top] - spectrum[top] * tone[-top]) / (
                image[-top] * tone[top] - image[top] * tone[-top]
            )
            bins = near - size * image[top - 1 : top + 2]
        place, back = top + self.offset(bins), self.delay_cycles * self.cycle
        size = bins[1] / (self.dft[top] @ np.exp(1j * place * self.angles))
        turns = place * (1 - back / self.size) - (self.taken - back) / self.cycle
        self.phasor = complex(size) * cmath.exp(1j * math.tau * turns)
        return place * self.rate / self.size

    @staticmethod
    def offset(bins: np.ndarray) -> float:
        """How far a lone tone is from the middle one of three bins, under a Hann window."""
        below, middle, above = np.abs(bins).tolist()
        return 2 * (above - below) / (below + 2 * middle + above)

    def report(self, hz: float | None) -> None:
        if hz is None:
            self.hold(4 * CYCLES, Status.SETTLING)
            self.answer = Estimate(frequency_hz=self.answer.frequency_hz, status=Status.LOW_VOLTAGE, phasor=0j)
            return
        surprise = abs(hz - 2 * self.results[1] + self.results[0])
        if surprise > LEAST_JUMP_HZ + USUAL_TIMES * self.usual:
            self.hold(max(self.held, 3) if self.held else 4 * CYCLES, self.cause if self.held else Status.JUMP)
        # This settles where a quarter of the surprises are smaller, so that even frequent jumps teach it little.
        self.usual = max(self.usual * (1 + LEARNING if surprise > self.usual else 1 - 3 * LEARNING), LEAST_JUMP_HZ / 20)
        self.results = [self.results[1], hz]
        if self.held:
            self.held -= 1
            self.answer = Estimate(frequency_hz=self.answer.frequency_hz, status=self.cause, phasor=self.phasor)
        else:
            self.answer = Estimate(frequency_hz=hz, phasor=self.phasor)

    def hold(self, rows: int, cause: Status) -> None:
        self.held, self.cause = rows, cause
