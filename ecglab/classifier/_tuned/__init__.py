"""Our own classifier, for people it has never seen. data/classifier.md says what it learnt from.

Read the files in this order:

classify     chooses the beats that can be labelled
features     gathers the features of each beat, from the next four files
windows      cuts out each beat, and finds the bounds of its QRS complex
timing       compares its RR intervals with the patient's rhythm
templates    averages similar beats, and finds the patient's dominant beat
morphology   compares its shape with those templates
model        turns the features into a label, with the mean of three networks
families     sorts the beats into families of like shape
pacing       finds the families that a pacemaker's spike starts
conduction   measures the signs of a bundle-branch block
blocks       names the families that have a block, with a network of its own

A number whose reason is not given was tuned on MIT-BIH's DS1.
"""
