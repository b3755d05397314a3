id: variable_smnuc_receiver
label: SM Receiver Settings
category: '[Spatial Modulation]/Settings'
flags: [show_id, python]

parameters:
-   id: demapper
    label: Demapper
    dtype: raw
    default: 'None'
    options: ['None', "'max-log'", "'log-map'", "'fixed'"]
    option_labels: [Default, Max-Log-MAP, Log-MAP, Fixed point]
-   id: decoder
    label: Check Rule
    dtype: string
    default: 'sum-product'
    options: [sum-product, min-sum]
-   id: iterations
    label: Iterations
    dtype: int
    default: '0'
    hide: part
-   id: turbo
    label: Turbo Rounds
    dtype: int
    default: '0'
-   id: estimator
    label: Estimator
    dtype: string
    default: 'ideal'
    options: [ideal, pilots]
    hide: ${ 'part' if estimator == 'ideal' else 'none' }
-   id: harq
    label: HARQ Transmissions
    dtype: int
    default: '1'
    hide: ${ 'part' if harq == 1 else 'none' }
-   id: fast
    label: Fast Rounds
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'none' if fast else 'part' }
-   id: detector
    label: Detector
    dtype: string
    default: 'exact'
    options: [exact, list, lmmse, ep]
    hide: ${ 'part' if detector == 'exact' else 'none' }
-   id: list_size
    label: List Size
    dtype: int
    default: '0'
    hide: ${ 'none' if list_size else 'part' }
-   id: passes
    label: Passes
    dtype: int
    default: '0'
    hide: ${ 'none' if passes else 'part' }
-   id: word_length
    label: Word Length
    dtype: int
    default: '0'
    hide: ${ 'none' if word_length else 'part' }
-   id: llr_bits
    label: LLR Bits
    dtype: int
    default: '0'
    hide: ${ 'none' if llr_bits else 'part' }

value: ${ smnuc.grc.value(smnuc.Receiver()) }

templates:
    imports: from gnuradio import smnuc
    var_make: |-
        self.${id} = ${id} = smnuc.Receiver(${demapper}, ${decoder}, ${iterations} or None, ${turbo}, ${estimator}, ${harq}, ${fast}, ${detector}, ${list_size}, ${passes}, ${word_length}, ${llr_bits})
    callbacks:
    - <% import smnuc %>${ smnuc.grc.follows(id) }

documentation: |-
    How frames are demapped and decoded. Choosers and sliders can change it while the flowgraph runs.

    Parameters:
    Demapper: the default is Max-Log-MAP, or log-MAP with turbo rounds or a detector other than exact. Fixed point is the bit-true model of the Verilog receive core, and needs y and h from a channel of mean power 1.
    Check Rule: that of the LDPC decoder.
    Iterations: of the decoder, per round; 0 takes the default.
    Turbo Rounds: the most passes between demapper and decoder; 0 is the plain receiver. The NR Decoder alone cannot run them.
    Estimator: only the HARQ Link acts on it. Elsewhere the wiring decides: pilots need a Pilot Inserter and a Channel Estimator.
    HARQ Transmissions: the most for one payload. Only the HARQ Link takes more than 1.
    Fast Rounds: an approximate, quicker iterative receiver. It needs 2 turbo rounds or more.
    Detector: exact weighs every label in every round. List is an approximate log-MAP that is quicker for large sets. lmmse and ep list no labels, and a set of over 12 bits needs one of them. Both take smx, and ep also gsm and qsm.
    List Size: the number of labels that the list detector follows closely; 0 lets it choose.
    Passes: how often ep filters in each round; 0 takes the default of 6.
    Word Length: the bits of each part of y, h and the table in fixed point; 0 takes the default of 12.
    LLR Bits: the bits of an LLR in fixed point; 0 takes the default of 6.

file_format: 1
