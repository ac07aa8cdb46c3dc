"""Running `f` on the arrays of another library, with the large sample made on its device.

The device makes the points, transforms them and makes the variables. What comes back is the value
of `f` at each point, and its weight if it has one. The host checks and sums those as it does its
own, so a stored run knows nothing of the device and can go on anywhere.

The pilot, the check of the tails and any control variate work on the host. So does a plan with a
part that nothing here can make: its points are then copied to the device, one batch at a time.
"""
