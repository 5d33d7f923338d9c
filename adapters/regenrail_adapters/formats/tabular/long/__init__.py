"""Tables too long to hold as cells: takes a file, and gives its rows a batch at a time.

Start at ``opening``, which tells the format from the content. ``batches`` has the interface that
every format meets, and ``limits`` refuses a file that would take endless time or memory.
"""
