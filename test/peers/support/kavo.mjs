import { Kavo, KavoModule } from '@kavo/nest';
import { createInfrastructure } from '@kavo/typeorm';
import { Controller } from '@nestjs/common';

/** A module's metadata for Kavo's default routes. Its search is turned on, as it has no "contains". */
export function kavoTracks(source, Track) {
  const decorators = [Kavo(Track, { search: { fields: ['name'] } }), Controller('tracks')];
  return {
    imports: [KavoModule.forRoot({ infrastructure: createInfrastructure(source) })],
    controllers: [Reflect.decorate(decorators, class KavoRoutes {})],
  };
}
