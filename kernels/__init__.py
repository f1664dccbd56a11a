"""Compiled physics for yieldengine: arrays and records in, arrays out. Private; it may change at any time.

These words mean the same in every kernel:

    step        one interval of the simulation, with constant weather and orders; its index is `i`
    sub-step    the part of a step between two events, such as the tank running empty
    period      the run of steps, often an hour, for which a planner makes one decision
    now         the state record, which a kernel changes in place as time goes on
    book        an array of records that total energy (in MWh), money and counts; to book is to add to it
    row         one record of a book, which covers the steps between two `bounds`
    orders      the set-points that a strategy gives the plant loop, one for each step
    level       the usable energy in the hot tank or the battery, in MWh
    cell        the interval between two neighbouring points of a table's axis
    place       the position within a cell, from 0 to 1
"""
