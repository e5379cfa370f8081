import os


def job(executor, source, output, partitions):
    futures = executor.map(lambda n: n, range(partitions))
    numbers = executor.get_result(futures, show_progressbar=False)
    os.mkdir(output)
    with open(f"{output}/part-00000", "w") as file:
        file.writelines(f"{n}\n" for n in numbers)
