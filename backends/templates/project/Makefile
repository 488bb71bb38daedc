# {{ self::NOTICE }}
#
# `make` runs the testbench of each core in this folder, and `make clean` removes what that leaves.

include $(sort $(wildcard *_tb.mk))
