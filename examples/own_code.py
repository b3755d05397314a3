"""A code of one's own: a convolutional code with the same payload as the NR code, beside it."""

import numpy as np

import smnuc

MEMORY, GENERATORS = 6, (0o133, 0o171)
# The two bits sent for each content of the register, whose newest bit is its lowest.
OUTPUTS = np.array([[(r & g).bit_count() & 1 for g in GENERATORS] for r in range(2 << MEMORY)])


def places(payload_bits, coded_bits):
    """Which of the code's bits goes in each place: evenly repeated or punctured, then shuffled."""
    spread = np.arange(coded_bits) * 2 * (payload_bits + MEMORY) // coded_bits
    return np.random.default_rng(0).permutation(spread)


def encode(payload, coded_bits):
    registers = np.convolve(payload, 1 << np.arange(MEMORY + 1))
    return OUTPUTS[registers].ravel()[places(len(payload), coded_bits)]


def viterbi(llrs, payload_bits):
    steps, states = payload_bits + MEMORY, 1 << MEMORY
    sums = np.bincount(places(payload_bits, len(llrs)), llrs, 2 * steps).reshape(steps, 2)
    scores, oldest = np.where(np.arange(states), -np.inf, 0), np.empty((steps, states), int)
    for step, gains in enumerate(sums @ OUTPUTS.T):
        paths = (np.repeat(scores, 2) + gains).reshape(2, states)
        scores, oldest[step] = paths.max(axis=0), paths.argmax(axis=0)
    state, bits = 0, []
    for choices in oldest[::-1]:
        bits.append(state & 1)
        state = (choices[state] * states + state) >> 1
    return bits[::-1][:payload_bits]


def main():
    signal_set, frame = smnuc.scheme("sm", 2, mcs=4), smnuc.Frame(4, prb=2)
    convolutional = smnuc.OwnParts(encoder=encode, decoder=viterbi)
    for name, own in (("NR LDPC", smnuc.OwnParts()), ("convolutional", convolutional)):
        (point,) = smnuc.bler(smnuc.Link(signal_set, frame, own=own), [4], errors=30)
        print(f"{name}: BLER {point.bler:.3f} at 4 dB")


if __name__ == "__main__":
    main()
