"""Our own denoiser, which the lessons compare with the papers'.

`templates` predicts each beat from similar ones, `noise` measures the noise in what that leaves, and `wiener`
puts the two together. The constants were tuned on the DS1 records of MIT-BIH.
"""
