id: smnuc_sm_demapper
label: SM Demapper
category: '[Spatial Modulation]/Receiver'
flags: [python]

parameters:
-   id: signal_set
    label: Signal Set
    dtype: raw
    default: 'signal_set'
-   id: snr_db
    label: Es/N0 (dB)
    dtype: real
    default: '14'
-   id: method
    label: Method
    dtype: string
    default: 'max-log'
    options: [max-log, log-map, hard]
    option_labels: [Max-Log-MAP, Log-MAP, Hard ML]
-   id: detector
    label: Detector
    dtype: string
    default: 'exact'
    options: [exact, lmmse, ep]
    hide: ${ 'part' if detector == 'exact' else 'none' }
-   id: passes
    label: Passes
    dtype: int
    default: '0'
    hide: ${ 'none' if passes else 'part' }
-   id: nr
    label: Receive Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if nr == 1 else 'none' }
-   id: estimation_error
    label: Estimation Error
    dtype: real
    default: '0'
    hide: ${ 'none' if estimation_error else 'part' }
-   id: follow_tags
    label: Follow Noise Tags
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: error_port
    label: Error Input
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'none' if error_port else 'part' }
-   id: length_tag_key
    label: Length Tag Name
    dtype: string
    default: '"packet_len"'
    hide: part

inputs:
-   label: y
    domain: stream
    dtype: complex
    vlen: |-
        ${ __import__('smnuc').grc.vlen(lambda: nr) }
-   label: h
    domain: stream
    dtype: complex
    vlen: |-
        ${ __import__('smnuc').grc.vlen(lambda: nr * signal_set.nt) }
# GRC numbers hidden ports too, and cannot change a label, so the third input has two names.
-   label: prior/error
    domain: stream
    dtype: float
    optional: ${ not error_port }
-   label: prior
    domain: stream
    dtype: float
    optional: true
    hide: |-
        ${ __import__('smnuc').grc.hidden(lambda: not error_port) }

outputs:
-   label: llr
    domain: stream
    dtype: float

asserts:
- ${ smnuc.grc.takes(signal_set=smnuc.SignalSet) }
- |-
    ${ smnuc.grc.builds(lambda: signal_set.require_sendable()) }
- ${ smnuc.grc.within(snr_db=(-100, 100), nr=(1, 64), estimation_error=(0, 0.999999)) }
- |-
    ${ smnuc.grc.holds(lambda: method in ('max-log', 'log-map', 'hard'), 'The Method must be max-log, log-map or hard.') }
- ${ smnuc.grc.detects(signal_set, detector, passes) }
- ${ smnuc.grc.agrees('signal_set') }

templates:
    imports: from gnuradio import smnuc
    make: |-
        smnuc.sm_demapper(${signal_set}, ${snr_db}, ${method}, ${nr}, ${estimation_error}, ${follow_tags}, ${error_port}, ${detector}, ${passes})
        self.${id}.set_length_tag_key(${length_tag_key})
        <% import smnuc %>${ smnuc.grc.fixed(id) }
    callbacks:
    - <% import smnuc %>${ smnuc.grc.setter(id, 'set_signal_set', signal_set) }
    - <% import smnuc %>${ smnuc.grc.setter(id, 'set_snr_db', snr_db) }
    - <% import smnuc %>${ smnuc.grc.setter(id, 'set_method', method) }
    - <% import smnuc %>${ smnuc.grc.setter(id, 'set_estimation_error', estimation_error) }
    - <% import smnuc %>${ smnuc.grc.fixed(id) }

documentation: |-
    Gives an LLR for each bit of a codeword's label. A NaN or an infinity gives LLRs of 0 for that codeword.

    Ports:
    y: for each slot, one value per receive antenna.
    h: for each slot, Nr x Nt values, the transmit antenna counting fastest. For a Signal Set that hops, it comes from a Hopped Channel.
    prior/error: optional a-priori LLRs; or with Error Input, the variance of the error in h for each slot, from the Channel Estimator.
    prior: with Error Input, the optional a-priori LLRs.
    llr: positive for bit 1, and extrinsic if there are a-priori LLRs.

    Tags:
    noise_variance: N0 from this item of y on.
    link_format: the frame and the table of the items from here on. The block changes with it, and warns if its own differ.
    packet_len: the length of a tagged stream's packet, which is set anew for the output.

    Parameters:
    Signal Set: the ID of that variable.
    Method: Hard ML gives +1 or -1.
    Detector: exact tries every label. lmmse and ep list none, and a set of over 12 bits needs one of them. Both take smx, and ep also gsm and qsm.
    Passes: how often ep filters; 0 takes the default of 6.
    Es/N0 (dB): what the demapper assumes.
    Receive Antennas: 1 to 64.
    Estimation Error: the variance v of the error in h, which makes the noise N0 + v |x|^2.
    Follow Noise Tags: a noise_variance tag on y replaces Es/N0.
    Error Input: see the ports.
    Length Tag Name: the key of the length tag; empty to change none.

file_format: 1
