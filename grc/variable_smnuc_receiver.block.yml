id: variable_smnuc_receiver
label: SM Receiver Settings
category: '[Spatial Modulation]/Settings'
flags: [show_id, python]

parameters:
-   id: demapper
    label: Demapper
    dtype: raw
    default: 'None'
    options: ['None', "'max-log'", "'log-map'"]
    option_labels: [Default, Max-Log-MAP, Log-MAP]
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

value: ${ smnuc.Receiver(demapper, decoder, iterations or None, turbo) }

asserts:
- ${ 0 <= iterations <= 1000 }
- ${ 0 <= turbo <= 200 }

templates:
    imports: from gnuradio import smnuc
    var_make: |-
        self.${id} = ${id} = smnuc.Receiver(${demapper}, ${decoder}, ${iterations} or None, ${turbo})

documentation: |-
    How frames are demapped and decoded.

    Turbo Rounds: the most passes between demapper and decoder; 0 is the plain receiver. Only the SM Receiver block can run them.

    Demapper: the default is Max-Log-MAP, or log-MAP with turbo rounds.

    Iterations: of the decoder, per round; 0 takes the default.

file_format: 1
