import os
from collections import Counter


def count_words(obj):
    counts = Counter()
    for line in obj.data_stream.read().decode().splitlines():
        counts.update(line.split(" "))
    return counts


def job(executor, source, output, partitions):
    futures = executor.map(count_words, f"{source}/text.txt", obj_chunk_number=partitions)
    counts = sum(executor.get_result(futures, show_progressbar=False), Counter())
    os.mkdir(output)
    with open(f"{output}/part-00000", "w") as file:
        file.writelines(f"{word}\t{count}\n" for word, count in counts.items())
