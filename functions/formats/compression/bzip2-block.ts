/*
 * Decodes one bzip2 block. It is written here because Hadoop still "randomises" blocks of repetitive data,
 * a step that bzip2 itself gave up long ago and that the JavaScript libraries refuse.
 */
import { blockTooLarge, damaged, truncated } from '../malformed.ts';

const MAX_SYMBOLS = 900_000;
const MAX_CODE_BITS = 20;
const SYMBOLS_PER_SELECTOR = 50;

/** Fixed by the format: the distances between the bytes whose lowest bit a randomised block flips. */
const FLIP_DISTANCES = `
  619 720 127 481 931 816 813 233 566 247 985 724 205 454 863 491 741 242 949 214 733 859 335 708 621 574 73
  654 730 472 419 436 278 496 867 210 399 680 480 51 878 465 811 169 869 675 611 697 867 561 862 687 507 283
  482 129 807 591 733 623 150 238 59 379 684 877 625 169 643 105 170 607 520 932 727 476 693 425 174 647 73
  122 335 530 442 853 695 249 445 515 909 545 703 919 874 474 882 500 594 612 641 801 220 162 819 984 589
  513 495 799 161 604 958 533 221 400 386 867 600 782 382 596 414 171 516 375 682 485 911 276 98 553 163 354
  666 933 424 341 533 870 227 730 475 186 263 647 537 686 600 224 469 68 770 919 190 373 294 822 808 206 184
  943 795 384 383 461 404 758 839 887 715 67 618 276 204 918 873 777 604 560 951 160 578 722 79 804 96 409
  713 940 652 934 970 447 318 353 859 672 112 785 645 863 803 350 139 93 354 99 820 908 609 772 154 274 580
  184 79 626 630 742 653 282 762 623 680 81 927 626 789 125 411 521 938 300 821 78 343 175 128 250 170 774
  972 275 999 639 495 78 352 126 857 956 358 619 580 124 737 594 701 612 669 112 134 694 363 992 809 743 168
  974 944 375 748 52 600 747 642 182 862 81 344 805 988 739 511 655 814 334 249 515 897 955 664 981 649 113
  974 459 893 228 433 837 553 268 926 240 102 654 459 51 686 754 806 760 493 403 415 394 687 700 946 670 656
  610 738 392 760 799 887 653 978 321 576 617 626 502 894 679 243 440 680 879 194 572 640 724 926 56 204 700
  707 151 457 449 797 195 791 558 945 679 297 59 87 824 713 663 412 693 342 606 134 108 571 364 631 212 174
  643 304 329 343 97 430 751 497 314 983 374 822 928 140 206 73 263 980 736 876 478 430 305 170 514 364 692
  829 82 855 953 676 246 369 970 294 750 807 827 150 790 288 923 804 378 215 828 592 281 565 555 710 82 896
  831 547 261 524 462 293 465 502 56 661 821 976 991 658 869 905 758 745 193 768 550 608 933 378 286 215 979
  792 961 61 688 793 644 986 403 106 366 905 644 372 567 466 434 645 210 389 550 919 135 780 773 635 389 707
  100 626 958 165 504 920 176 193 713 857 265 203 50 668 108 645 990 626 197 510 357 358 850 858 364 936 638`
  .trim()
  .split(/\s+/)
  .map(Number);

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = crc < 0 ? (crc << 1) ^ 0x04c11db7 : crc << 1;
  return crc;
});

const invalid = (what: string) => damaged(`a bzip2 block has ${what}`);

class Bits {
  constructor(
    private readonly bytes: Buffer,
    public at: number,
  ) {}

  /** Up to 24 bits, with zeros past the end. */
  peek(count: number): number {
    const { bytes } = this;
    const i = this.at >>> 3;
    const word = (bytes[i] << 24) | (bytes[i + 1] << 16) | (bytes[i + 2] << 8) | bytes[i + 3];
    return (word << (this.at & 7)) >>> (32 - count);
  }

  skip(count: number): void {
    if ((this.at += count) > 8 * this.bytes.length) throw truncated('the bzip2 data');
  }

  read(count: number): number {
    const value = this.peek(count);
    this.skip(count);
    return value;
  }
}

/** A canonical Huffman code. */
class Code {
  private readonly symbols: number[] = [];
  /** By length: the first code that is too large for it, and what to add to a code to index `symbols`. */
  private readonly ends = new Int32Array(MAX_CODE_BITS + 1);
  private readonly shifts = new Int32Array(MAX_CODE_BITS + 1);

  constructor(bits: Bits, alphabet: number) {
    let current = bits.read(5);
    const lengths = Array.from({ length: alphabet }, () => {
      while (bits.read(1)) current += bits.read(1) ? -1 : 1;
      if (current < 1 || current > MAX_CODE_BITS) throw invalid('a code of an impossible length');
      return current;
    });
    for (let length = 1, first = 0; length <= MAX_CODE_BITS; first = 2 * this.ends[length++]) {
      this.shifts[length] = this.symbols.length - first;
      lengths.forEach((other, symbol) => other === length && this.symbols.push(symbol));
      this.ends[length] = this.symbols.length - this.shifts[length];
    }
  }

  decode(bits: Bits): number {
    const window = bits.peek(MAX_CODE_BITS);
    for (let length = 1; length <= MAX_CODE_BITS; length++) {
      const code = window >>> (MAX_CODE_BITS - length);
      if (code >= this.ends[length]) continue;
      bits.skip(length);
      return this.symbols[code + this.shifts[length]];
    }
    throw invalid('an unknown code');
  }
}

/** `bit` is where the block begins, after its mark. Gives its bytes, and the bit after it. */
export function decodeBlock(bytes: Buffer, bit: number, limit: number): { block: Buffer; next: number } {
  const bits = new Bits(bytes, bit);
  const checksum = (bits.read(16) << 16) | bits.read(16);
  const randomised = bits.read(1) === 1;
  const origin = bits.read(24);
  const sorted = readSymbols(bits);
  if (origin >= sorted.length) throw invalid('its origin outside it');
  const runs = unsort(sorted, origin);
  if (randomised) {
    for (let i = 0, at = -2; (at += FLIP_DISTANCES[i++ % FLIP_DISTANCES.length]) < runs.length;)
      runs[at] ^= 1;
  }
  const block = expandRuns(runs, limit);
  let crc = -1;
  for (let i = 0; i < block.length; i++) crc = (crc << 8) ^ CRC_TABLE[(crc >>> 24) ^ block[i]];
  if (~crc !== checksum) throw invalid('the wrong checksum');
  return { block, next: bits.at };
}

function moveToFront(list: number[], index: number): number {
  const item = list[index];
  for (let i = index; i > 0; i--) list[i] = list[i - 1];
  return (list[0] = item);
}

/** Undoes the Huffman, zero-run and move-to-front codings. */
function readSymbols(bits: Bits): Buffer {
  const used: number[] = [];
  const ranges = bits.read(16);
  for (let byte = 0; byte < 256; byte++)
    if (ranges & (0x8000 >> (byte >> 4)) && bits.read(1)) used.push(byte);
  const recent = Array.from({ length: bits.read(3) }, (_, i) => i);
  if (used.length === 0 || recent.length < 2) throw invalid('no codes');
  const selectors = Array.from({ length: bits.read(15) }, () => {
    let index = 0;
    while (bits.read(1)) if (++index === recent.length) throw invalid('an unknown selector');
    return moveToFront(recent, index);
  });
  const codes = recent.map(() => new Code(bits, used.length + 2));

  const symbols = Buffer.allocUnsafe(MAX_SYMBOLS);
  let size = 0;
  let weight = 1;
  for (const selector of selectors) {
    for (let left = SYMBOLS_PER_SELECTOR; left > 0; left--) {
      const symbol = codes[selector].decode(bits);
      if (symbol > used.length) return symbols.subarray(0, size);
      // Symbols 0 and 1 are the digits, 1 and 2, of how often the last byte repeats.
      const count = symbol < 2 ? weight * (symbol + 1) : 1;
      const byte = symbol < 2 ? used[0] : moveToFront(used, symbol - 1);
      weight = symbol < 2 ? 2 * weight : 1;
      if (size + count > MAX_SYMBOLS) throw invalid('too many symbols');
      for (const end = size + count; size < end;) symbols[size++] = byte;
    }
  }
  throw invalid('no end');
}

/** Inverts the Burrows-Wheeler transform. */
function unsort(sorted: Buffer, origin: number): Buffer {
  const starts = new Int32Array(257);
  for (let i = 0; i < sorted.length; i++) starts[sorted[i] + 1]++;
  for (let byte = 0; byte < 256; byte++) starts[byte + 1] += starts[byte];
  // Each link carries its byte, so that the walk misses the cache once per step and not twice.
  const links = new Int32Array(sorted.length);
  for (let i = 0; i < sorted.length; i++) links[starts[sorted[i]]++] = (i << 8) | sorted[i];
  const bytes = Buffer.allocUnsafe(sorted.length);
  for (let i = 0, link = origin << 8; i < bytes.length; i++) bytes[i] = link = links[link >> 8];
  return bytes;
}

/** After four equal bytes, the next says how many more of them follow. */
function expandRuns(runs: Buffer, limit: number): Buffer {
  let bytes = Buffer.allocUnsafe(runs.length + 256);
  let size = 0;
  for (let i = 0, last = -1, equal = 0; i < runs.length; i++) {
    if (size + 256 > bytes.length) bytes = Buffer.concat([bytes], 2 * bytes.length);
    if (equal === 4) {
      for (const end = size + runs[i]; size < end;) bytes[size++] = last;
      equal = 0;
    } else {
      equal = runs[i] === last ? equal + 1 : 1;
      bytes[size++] = last = runs[i];
    }
  }
  if (size > limit) throw blockTooLarge(limit);
  return bytes.subarray(0, size);
}
