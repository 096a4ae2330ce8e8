import { Module, type DynamicModule } from '@nestjs/common';
import { DynamicQueryModule } from 'nestjs-dynamic-query';
import { CatalogueController } from './routes/catalogue.controller.js';
import { CompatController } from './routes/compat.controller.js';
import { ExplorerPageController } from './routes/explorer-page.controller.js';
import { ExplorerController } from './routes/explorer.controller.js';
import { ParametersController } from './routes/parameters.controller.js';
import { PeersController } from './routes/peers.controller.js';
import { SalesController } from './routes/sales.controller.js';
import { Store } from './store.js';

@Module({
  imports: [DynamicQueryModule.forRoot({ sensitiveFields: ['birthDate'], cursor: true })],
  controllers: [
    ExplorerPageController,
    CatalogueController,
    SalesController,
    CompatController,
    PeersController,
    ParametersController,
    ExplorerController,
  ],
})
export class AppModule {
  static over(store: Store): DynamicModule {
    return { module: AppModule, providers: [{ provide: Store, useValue: store }] };
  }
}
