# Prints the size and the clock from nextpnr's log. A channel use takes `period` clocks.
$2 ~ /^(TRELLIS_COMB|TRELLIS_SLICE|TRELLIS_FF|MULT18X18D|DP16KD):$/ {
    sub("/", " of ", $3)
    printf "%-14s %s%s\n", $2, $3, $4 ~ /%/ ? "" : $4
}
/Max frequency for clock/ { for (i = 1; i < NF; ++i) if ($(i + 1) == "MHz" && $(i - 1) != "at") mhz = $i }
END {
    if (mhz) printf "clock: %s MHz, for %.2f million channel uses a second\n", mhz, mhz / period
}
