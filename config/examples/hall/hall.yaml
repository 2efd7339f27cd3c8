# A made-up hall of 28 by 18 m, as a map saver would write it.
image: hall.png
mode: trinary
resolution: 0.05
origin: [-1.76, -0.50, 0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.25
