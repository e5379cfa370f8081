declare module 'seek-bzip' {
  interface Input {
    readByte(): number;
    read(buffer: Buffer, offset: number, length: number): number;
    seek(offset: number): void;
  }

  const Bunzip: {
    /** Reads a stream header from `input`, seeks to `bit`, and decodes and verifies the block there. */
    decodeBlock(input: Input, bit: number, output: { writeByte(byte: number): void }): void;
  };
  export default Bunzip;
}
