"""Which MIT-BIH records may be trained on, and which are kept for scoring."""

# De Chazal's split of MIT-BIH by patient: tune on DS1, score on DS2. The four paced records are in neither.
DS1 = (101, 106, 108, 109, 112, 114, 115, 116, 118, 119, 122, 124, 201, 203, 205, 207, 208, 209, 215, 220, 223, 230)  # noqa: E501  # fmt: skip
DS2 = (100, 103, 105, 111, 113, 117, 121, 123, 200, 202, 210, 212, 213, 214, 219, 221, 222, 228, 231, 232, 233, 234)  # noqa: E501  # fmt: skip
PACED = (102, 104, 107, 217)
FS = 360  # Hz
