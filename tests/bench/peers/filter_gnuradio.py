#!/usr/bin/python3
"""GNU Radio's FFT filter alone, with the 33 taps of the matched filter: filter_gnuradio.py FILE

Reads FILE as one channel of sc16 into a null sink, on one core, and prints the CPU seconds that
the flowgraph took. Python's start and the building of the flowgraph are not counted.
"""

import os
import sys
import time

os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

from gnuradio import blocks, gr  # noqa: E402
from gnuradio import filter as filters  # noqa: E402

# About twice as fast as with GNU Radio's default buffers.
BUFFER_ITEMS = 65536

gr.logging().set_default_level(gr.log_levels.warn)
chain = [
    blocks.file_source(4, sys.argv[1], False),
    blocks.interleaved_short_to_complex(True, False),
    filters.fft_filter_ccf(1, filters.firdes.root_raised_cosine(1, 2, 1, 0.35, 33), 1),
]
for block in chain:
    block.set_min_output_buffer(BUFFER_ITEMS)
sink = blocks.null_sink(8)
top = gr.top_block()
top.connect(*chain, sink)
start = time.process_time()
top.run()
print(time.process_time() - start)
