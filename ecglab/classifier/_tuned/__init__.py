"""Our own classifier, for people it has never seen. data/classifier.md says what it learnt from.

Read the files in this order:

classify     chooses the beats that can be labelled
features     gathers the features of each beat, from the next four files
windows      cuts out each beat, and finds the bounds of its QRS complex
timing       compares its RR intervals with the patient's rhythm
templates    averages similar beats, and finds the patient's dominant beat
morphology   compares its shape with those templates
conduction   measures the signs of a bundle-branch block
model        turns the features into a label, with two networks

A number whose reason is not given was tuned on MIT-BIH's DS1.
"""
