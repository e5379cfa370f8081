/** `partial`: the bytes may end in the middle of a character. */
export type Decode = (bytes: Buffer, partial?: boolean) => string;

const ROTATED = '\x1a\x1c\x7f';

/** Node's TextDecoder, mended where some versions of it give wrong characters without an error. */
export function textDecoder(name: string, fatal: boolean): Decode {
  const decoder = new TextDecoder(name, { fatal, ignoreBOM: true });
  // Outside stream mode, Windows-1252 is decoded as Latin-1, which loses the euro sign.
  const decode: Decode = (bytes, partial) =>
    decoder.decode(bytes, { stream: true }) + (partial ? '' : decoder.decode());

  if (name === 'shift_jis') {
    // Three control characters trade places, as on IBM's machines.
    const given = decode(Buffer.from(ROTATED));
    const controls = new RegExp(`[${ROTATED}]`, 'g');
    return (bytes, partial) =>
      decode(bytes, partial).replace(controls, (char) => ROTATED[given.indexOf(char)]);
  }
  if (name === 'euc-kr') {
    // The syllables that Windows added come out as a control character and a letter.
    return (bytes, partial) =>
      decode(bytes, partial).replace(/[\x80-\x9f]/g, () => {
        if (fatal) throw new TypeError('The bytes are not valid EUC-KR.');
        return '\ufffd';
      });
  }
  return decode;
}
