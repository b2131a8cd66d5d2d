import { expose } from 'shmorb';
import { Photos } from './generated/photos.js';

class Album {
  #images = [];
  #bytesLeft;

  constructor(capacity) {
    this.#bytesLeft = capacity;
  }

  add(title, size, pixels) {
    if (pixels.length > this.#bytesLeft) throw new Photos.AlbumFull({ bytesLeft: this.#bytesLeft });
    this.#bytesLeft -= pixels.length;
    // Borrowed bytes last only as long as the call, so keep a copy.
    return this.#images.push({ title, size, pixels: Uint8Array.from(pixels) }) - 1;
  }

  describe(id) {
    const { title, size } = this.#image(id);
    return { title, size };
  }

  negative(id, pixels) {
    pixels.set(this.#image(id).pixels.map((level) => 255 - level));
  }

  #image(id) {
    if (id >= this.#images.length) throw new RangeError(`There is no image ${id}.`);
    return this.#images[id];
  }
}

// The IDL says that the result is an Album, so it goes by reference.
expose({ createAlbum: (capacity) => new Album(capacity) }, Photos.Library);
