"""Sessions of protocol version 1, byte for byte, as docs/protocol.md describes it. These never change."""

# Hello, with the nonce 11 22 33 44
HELLO = bytes.fromhex("0002010a112233440113ec9fa900")

# Its reply, from board model and build demo
HELLO_REPLY = bytes.fromhex("00028107112233440103010101050208101013ca9a3b056d6f64656c0464656d6f6753fb0400")

# Configure: fixed point, eta, 60 Hz, 240 steps/s, noise 1e-4, one branch with x = 0.125
CONFIGURE = bytes.fromhex(
    "00050201011c0201030101010370420107704317b7d1380101010101092041f4fd343f0212"
    "01010101010101010102c10101010101010641b3b5732b00"
)

# Its reply: records of 25 and 22 bytes
CONFIGURE_REPLY = bytes.fromhex("0004820119021605029053ee00")

# Step: voltage 1, neighbor 1 − 0.0625j, current 0.5
STEP = bytes.fromhex("0004040207010102100101010101010210010102ff01022001010101057a33211100")

# A reply to it: ρ −0.5, ω 1, 60.159155 Hz, ROCOF 0.25, neighbor_lost, 1000 ticks
STEP_REPLY = bytes.fromhex("000384020103e0ff01024005e68bc203024001022003e8030105679b22fc00")

# Reset
RESET = bytes.fromhex("000703038610fdf300")

# Its reply
RESET_REPLY = bytes.fromhex("00078303cd887ec800")

# A batch of that step and a lost frame
BATCH = bytes.fromhex(
    "000505040207010102100101010101010210010102ff010220"
    "01010101010101010101010101010101010101010101010101010101010536a6137300"
)

# Counters
COUNTERS = bytes.fromhex("00070605f641e96700")

# Its reply: 5 requests and 3 steps
COUNTERS_REPLY = bytes.fromhex("0004860505010102030101010101010101010101010101056749541a00")

# Damaged
DAMAGED = bytes.fromhex("0002fe05ccdee6cb00")

# The refusal of that step by a device with no session
NO_SESSION = bytes.fromhex("0004ff020101052d928da700")

# A second session, after the same hello, with every part.

# Configure: 960 samples/s of class P, that branch unmetered, an 81U at 59.5 Hz, a vdl with 2 and 1.5, exponents, and a
# machine with x = 0.25 and its own current
CHAIN_CONFIGURE = bytes.fromhex(
    "00050201011c0201030101010370420107704417b7d1380101010101092041f4fd343f021201020101010101010102c10101010101010441"
    "0301040104150101010b6e420ad7a33ccdcccc3d0101083fcdcccc3d050801010101020101010306090204010102400104c03f070103080c"
    "01010101010104803e01010105bfb85f1c00"
)

# Its reply: records of 37 and 58 bytes
CHAIN_CONFIGURE_REPLY = bytes.fromhex("0004820125023a05b5bc9f6d00")

# Step: voltage 1, −0.5, −0.5; neighbor 1, −0.25, −0.75; current 0.5, 0, −0.5
CHAIN_STEP = bytes.fromhex(
    "000404020701010210010102f8010102f801010210010102fc010102f401022001010101010107e0ff655fee1d00"
)

# A reply to it: 59 Hz, 1000 ticks, phasor 1 − 0.5j, picked up and tripped, γ_p 2, γ_q unknown, rotor 59.25 Hz and
# settling
CHAIN_STEP_REPLY = bytes.fromhex(
    "0003840201010101010101010103b003010101010103e80301020101010210010103f8010101020101010101010102010101020201010101"
    "0104b40301050dd8a5f000"
)
