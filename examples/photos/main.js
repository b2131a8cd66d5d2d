import { cast, release, spawn } from 'shmorb';
import { Photos } from './generated/photos.js';

const library = cast(await spawn(new URL('./worker.js', import.meta.url)), Photos.Library);
const album = await library.createAlbum(16);

const id = await album.add('Dawn', { width: 2, height: 2 }, Uint8Array.of(0, 64, 128, 255));
const { title, size } = await album.describe(id);
console.log(`Image ${id} is ${title}, ${size.width} by ${size.height}.`);

const pixels = new Uint8Array(size.width * size.height);
await album.negative(id, pixels);
console.log(`Its negative is ${pixels.join(' ')}.`);

try {
  await album.add('Panorama', { width: 20, height: 2 }, new Uint8Array(40));
} catch (error) {
  if (!(error instanceof Photos.AlbumFull)) throw error;
  console.log(`No room for Panorama: ${error.bytesLeft} bytes are left.`);
}

release(album);
